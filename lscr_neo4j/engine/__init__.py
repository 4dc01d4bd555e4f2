"""Answers a question: gathers what it needs from the store, searches, and checks the result."""
