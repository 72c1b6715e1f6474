"""`solve`: decision-theoretic policies, which are made, run and repaired."""
