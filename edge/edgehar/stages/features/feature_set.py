"""What every feature set offers."""

from abc import ABC, abstractmethod
from typing import ClassVar

from edgehar.base.arrays import Floats, Int16s
from edgehar.base.fields import Fields, Stored
from edgehar.stages.c_kernel import CKernel
from edgehar.stages.layout import Layout
from edgehar.stages.work import Work


class FeatureSet(ABC):
    stands_alone: ClassVar[bool] = True  # whether `--features` offers it to a classifier

    @classmethod
    @abstractmethod
    def for_layout(cls, layout: Layout) -> "FeatureSet":
        """The set as training makes it. Whatever is chosen here must be stored."""

    @property
    @abstractmethod
    def count(self) -> int: ...

    @abstractmethod
    def extract(self, windows: Int16s) -> Floats:
        """(n, window, channels) counts to (n, count) whole numbers that fit int16.

        They are held as float64, in which the next stage does its exact integer sums.
        """

    @abstractmethod
    def store(self) -> Stored: ...

    @classmethod
    @abstractmethod
    def restore(cls, fields: Fields, layout: Layout) -> "FeatureSet": ...

    @abstractmethod
    def work(self) -> Work: ...

    def c_kernel(self) -> CKernel | None:
        """It is called as `ehar_NAME(spec, window, *buffers, features)`.

        Stages share the buffers that have the same name, so none lasts beyond the call, unless it
        `is_kept`. With any that is, `overlap` and `is_continued` come before `features`.
        """
        return None
