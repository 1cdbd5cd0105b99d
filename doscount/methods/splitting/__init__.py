"""Counting by splitting: independent replicas of `refimpl.splitting`, and what they say."""
