"""Saving and restoring estimators as JSON, exact to the last bit."""

import base64
from functools import cache
from typing import Annotated, Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator, TypeAdapter

State = TypeVar("State")


def _as_text(dtype: str) -> tuple[PlainValidator, PlainSerializer]:
    def pack(array: NDArray[Any]) -> tuple[tuple[int, ...], str]:
        return array.shape, base64.b64encode(array.astype(dtype).tobytes()).decode()

    def unpack(packed: Any) -> NDArray[Any]:
        shape, text = packed
        return np.frombuffer(base64.b64decode(text), dtype).reshape(shape).copy()

    return PlainValidator(unpack), PlainSerializer(pack)


Array = Annotated[NDArray[np.float64], *_as_text("<f8")]
Array32 = Annotated[NDArray[np.float32], *_as_text("<f4")]


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def save(estimator: object) -> bytes:
    """Serialise a dataclass. Fields that may be infinite or NaN must live in an `Array`."""
    kind: type = type(estimator)
    return _adapter(kind).dump_json(estimator)


def restore(kind: type[State], saved: bytes) -> State:
    """Rebuild what `save` serialised. Raises ValueError if `saved` is not a `kind`."""
    key: type = kind
    restored: State = _adapter(key).validate_json(saved)
    return restored
