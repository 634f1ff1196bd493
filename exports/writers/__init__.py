"""One module for each format, with `write(extract, output)` and, if readers expect one, `file_name`."""
