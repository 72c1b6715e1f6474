"""Deep copies of users' Python values, of which belief states are made."""
