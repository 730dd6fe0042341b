"""Text, HTML and plots. Everything here takes plain arrays and strings."""
