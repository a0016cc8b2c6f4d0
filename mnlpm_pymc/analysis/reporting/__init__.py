"""What a fit with reporting error says of the reporters and of the true ties."""
