"""The search behind `algorithm="auto"`: balls grown a hop at a time until they meet."""
