"""Decision-theoretic policies: finding them, checking them and repairing them."""
