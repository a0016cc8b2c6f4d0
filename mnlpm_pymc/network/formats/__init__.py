"""One parser per format. Each returns what the input records, without interpreting it."""
