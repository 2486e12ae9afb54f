"""What notation means: spelling, form, playing, and the rules that readers and writers share."""
