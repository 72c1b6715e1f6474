"""Why a projected future failed, found by running it again with one thing changed."""
