"""Saving and restoring estimators, exact to the last bit.

Saved state is JSON, then a zero byte, then the bytes of its arrays. The JSON gives each array's shape and
where it begins. Release 0.1.0 gave the array itself there, in base64.
"""

import base64
import math
from functools import cache
from typing import Annotated, Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator, TypeAdapter

State = TypeVar("State")


def _as_bytes(dtype: str) -> tuple[PlainValidator, PlainSerializer]:
    def pack(array: NDArray[Any], info: Any) -> tuple[tuple[int, ...], int]:
        start = len(info.context)
        info.context.extend(np.asarray(array, dtype).tobytes())
        return array.shape, start

    def unpack(packed: Any, info: Any) -> NDArray[Any]:
        shape, where = packed
        data, start = (base64.b64decode(where), 0) if isinstance(where, str) else (info.context, where)
        return np.frombuffer(data, dtype, math.prod(shape), start).reshape(shape).copy()

    return PlainValidator(unpack), PlainSerializer(pack)


Array = Annotated[NDArray[np.float64], *_as_bytes("<f8")]
Array32 = Annotated[NDArray[np.float32], *_as_bytes("<f4")]


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def save(estimator: object) -> bytes:
    """Serialise a dataclass. Fields that may be infinite or NaN must live in an `Array`."""
    kind: type = type(estimator)
    arrays = bytearray(b"\0")
    return _adapter(kind).dump_json(estimator, context=arrays) + arrays


def restore(kind: type[State], saved: bytes) -> State:
    """Rebuild what `save` serialised. Raises ValueError if `saved` is not a `kind`."""
    key: type = kind
    text = saved.partition(b"\0")[0]
    restored: State = _adapter(key).validate_json(text, context=saved[len(text) :])
    return restored
