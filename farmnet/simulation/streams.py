"""Random numbers that belong to one component in one block."""

import hashlib
from collections.abc import Hashable

import numpy as np


class Streams:
    """The streams of one block, all from one seed. Designs that share a name share its numbers.

    One generator is set to each stream in turn, since building one costs more than a short history does.
    So finish with a stream before asking for the next.
    """

    def __init__(self, seed: int, block: int) -> None:
        bit_generator = np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(block,)))
        self._key = bit_generator.random_raw(4).astype("<u8").tobytes()
        self._generator = np.random.Generator(bit_generator)
        self._names: dict[str, list[Hashable]] = {}

    def __call__(self, name: Hashable) -> np.random.Generator:
        # Names that print alike, such as 1 and "1", still get streams of their own.
        alike = self._names.setdefault(text := str(name), [])
        if name not in alike:
            alike.append(name)
        text += "\0" * alike.index(name)
        digest = hashlib.blake2b(text.encode(), key=self._key, digest_size=32).digest()
        self._generator.bit_generator.state = {
            "bit_generator": "SFC64",
            "state": {"state": np.frombuffer(digest, "<u8")},
            "has_uint32": 0,
            "uinteger": 0,
        }
        return self._generator
