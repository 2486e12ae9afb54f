"""Pages in and bytes out: PDFs, pictures, folders, text, XML, and atomic writes."""
