"""The questions that the kernel can answer about walks: one for a pair, all of them, and what they use."""
