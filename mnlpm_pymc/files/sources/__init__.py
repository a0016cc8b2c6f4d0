"""The inputs of one call: finding their files, choosing their readers and putting them together."""
