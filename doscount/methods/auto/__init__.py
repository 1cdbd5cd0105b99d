"""The policies of `--method auto`. They reach the other methods through `consult`."""
