"""Counting models: exactly, or by sampling them and narrowing the formula down.

Read in this order: `cnf`, `exact`; `walksat`, `samplesat`; `descent`, `approxcount`, `samplecount`.
"""
