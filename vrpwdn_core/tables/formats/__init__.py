"""One reader for each file format. None of them opens another file or an address."""
