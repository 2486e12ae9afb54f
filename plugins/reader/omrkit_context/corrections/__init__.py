"""What people have said of the pages, as constraints that every step obeys."""
