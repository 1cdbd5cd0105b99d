"""Counting models: exactly, or by sampling them and fixing variables.

Read in this order: `cnf`, `exact`; `walksat`, `samplesat`; `decimation`, `approxcount`,
`samplecount`.
"""
