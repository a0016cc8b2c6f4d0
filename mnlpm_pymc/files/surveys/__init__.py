"""Tables with a row for each respondent, and columns for those whom they named."""
