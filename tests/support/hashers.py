from apps.accounts.hashers import Argon2Hasher


class CheapArgon2(Argon2Hasher):
    memory_cost = 8
    time_cost = 1
