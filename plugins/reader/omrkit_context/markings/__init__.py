"""Step 4: slurs, words and other signs, each hung on its chord."""
