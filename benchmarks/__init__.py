"""Graphs to measure speed on."""
