"""The measurements on the payments graphs."""
