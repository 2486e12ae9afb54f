"""What the browser shows of a result: strips of the source, each with its reading engraved again.

The editor and the page of `-f html` are both made of these.
"""
