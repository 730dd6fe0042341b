"""An experiment as plain data, which is what its file and its pickle hold."""
