"""Each module lists its `WAYS`. A way is a class made with the scene of `test_gate.py`, and has:

- `sign_in()`: signs the scene's user in to its application; returns the credential it got, or None if refused;
- `accepts(credential)`: whether that is still good;
- optionally `home()`, the tenant its users must live in; `unlogged`, reasons that it refuses before the gate;
  and `beyond_its_reach`, reasons that cannot arise there.
"""
