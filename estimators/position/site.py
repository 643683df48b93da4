"""What the position filter knows about the building. Grids and maps are made when first needed."""

import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from estimators.floor import Floor
from estimators.position.fix import Place
from estimators.position.radio import RadioModel, SignalMap, Survey
from estimators.position.raster import Raster, rasterise, room_number

# A floor, and checksums of what its signal maps are made from and of its rooms with their names.
Versions = tuple[int, int, int]


@dataclass(frozen=True)
class Site:
    """The floors, beacons and surveys, shared by all wearers."""

    floors: dict[int, Floor] = field(default_factory=dict)
    beacons: dict[str, Place] = field(default_factory=dict)
    surveys: Mapping[int, Survey] = field(default_factory=dict)
    walls: bool = True  # whether walls, obstacles and the rooms' outlines bound where people go
    down: frozenset[str] = frozenset()  # beacons that do not work, so that their silence says nothing
    _rasters: dict[int, Raster] = field(default_factory=dict, init=False, repr=False, compare=False)
    _radios: dict[int, RadioModel] = field(default_factory=dict, init=False, repr=False, compare=False)
    _versions: dict[int, Versions] = field(default_factory=dict, init=False, repr=False, compare=False)

    def with_beacons_down(self, names: Iterable[str]) -> "Site":
        """A copy in which just these beacons are down. It shares this site's grids and maps."""
        site = replace(self, down=frozenset(names))
        vars(site).update(_rasters=self._rasters, _radios=self._radios, _versions=self._versions)
        return site

    def inherit(self, earlier: "Site") -> None:
        """Keep the grids and maps of the floors that have not changed."""
        for number, floor in self.floors.items():
            if floor is earlier.floors.get(number) and number in earlier._rasters:
                self._rasters[number] = earlier._rasters[number]
                if number in earlier._radios and self._radio_inputs(number) == earlier._radio_inputs(number):
                    self._radios[number] = earlier._radios[number].without_other_floors()

    def _placed_on(self, floor: int) -> dict[str, tuple[float, float]]:
        return {name: (place.x, place.y) for name, place in self.beacons.items() if place.floor == floor}

    def _radio_inputs(self, floor: int) -> object:
        return self._placed_on(floor), {
            name: rows.tobytes() for name, rows in self.surveys.get(floor, {}).items()
        }

    def versions(self, floor: int) -> Versions:
        """What a filter compares to notice that its floor has changed."""
        if floor not in self._versions:
            raster, survey = self.raster(floor), self.surveys.get(floor, {})
            maps = zlib.crc32(repr(sorted(self._placed_on(floor).items())).encode(), raster.walls_checksum)
            for name in sorted(survey):
                maps = zlib.crc32(survey[name].tobytes(), maps)
            self._versions[floor] = floor, maps, raster.rooms_checksum
        return self._versions[floor]

    def raster(self, floor: int) -> Raster:
        """A floor's grids."""
        if floor not in self._rasters:
            self._rasters[floor] = rasterise(self.floors[floor], walls=self.walls)
        return self._rasters[floor]

    def radio(self, floor: int) -> RadioModel:
        """A floor's radio model."""
        if floor not in self._radios:
            self._radios[floor] = RadioModel(
                self.raster(floor), self._placed_on(floor), self.surveys.get(floor, {})
            )
        return self._radios[floor]

    def signal_map(self, floor: int, beacon: str) -> SignalMap:
        """A beacon's expected signal on a floor."""
        place = self.beacons[beacon]
        return self.radio(floor).map(beacon, (place.x, place.y))

    def room_at(self, place: Place) -> str | None:
        """The smallest room at `place`, or just beside it."""
        if place.floor is None or place.floor not in self.floors:
            return None
        raster = self.raster(place.floor)
        return raster.names[room_number(raster.frame, raster.rooms, float(place.x), float(place.y))]
