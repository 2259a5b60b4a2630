"""The largest inputs that are read. Anything past them is refused before memory is taken for it."""

from dsta_dist.errors import InputError

MAX_CITIES = 10_000_000
MAX_MATRIX_CITIES = 20_000
MAX_SET = 1_000_000
MAX_FILE_BYTES = 2**30  # after unpacking
MAX_VALUE = 1e100  # squares and sums of anything below stay finite


def check_size(place: str, cities: int, most: int = MAX_CITIES) -> None:
    if cities < 1:
        raise InputError(f"{place}: an instance needs at least one city")
    if cities > most:
        form = "as a matrix" if most == MAX_MATRIX_CITIES else "by coordinates"
        raise InputError(f"{place}: {cities:,} cities is past the limit of {most:,} {form}")
