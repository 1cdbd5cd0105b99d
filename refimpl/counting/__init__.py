"""Counting models: exactly, or by sampling them and fixing variables.

Read in this order: `cnf`, `exact`, `branching`; `walksat`, `samplesat`; `decimation`,
`approxcount`, `samplecount`.
"""
