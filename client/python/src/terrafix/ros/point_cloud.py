"""A lidar driver's message as the part of a scan."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from terrafix.error import invalid
from terrafix.ros.messages import Message
from terrafix.scan import ScanPart

# By PointField.datatype.
_NUMBER_TYPES = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8", "i8", "u8"), 1))
# The unit and the zero of the times follow from their values.
_TIME_FIELDS = (
    "t",  # Ouster: ns from the stamp
    "time",  # Velodyne: s from the stamp
    "timestamp",  # Hesai: s on the stamp's clock; Livox: ns on it
    "offset_time",  # Livox's CustomMsg, converted: ns from the stamp
)


def _row_step(cloud: Message, size_bytes: int) -> int:
    packed_bytes = int(cloud.width) * int(cloud.point_step)
    # Some drivers leave it unset, and with one row it says nothing.
    row_step = int(cloud.row_step) if cloud.height > 1 and cloud.row_step else packed_bytes
    if row_step < packed_bytes:
        raise invalid(f"row_step is {row_step}, but a row's points take {packed_bytes} bytes")
    needed_bytes = (int(cloud.height) - 1) * row_step + packed_bytes
    if needed_bytes > size_bytes:
        points = f"{cloud.height} x {cloud.width} points"
        raise invalid(f"{points} take {needed_bytes} bytes, but the data has {size_bytes}")
    return row_step


def _values_of(cloud: Message, field: Message) -> NDArray[Any]:
    if field.datatype not in _NUMBER_TYPES:
        raise invalid(f'the field "{field.name}" has the unknown datatype {field.datatype}')
    number = np.dtype((">" if cloud.is_bigendian else "<") + _NUMBER_TYPES[field.datatype])
    if field.offset + number.itemsize > cloud.point_step:
        raise invalid(f'the field "{field.name}" ends past the point_step of {cloud.point_step}')
    data = np.frombuffer(cloud.data, np.uint8)
    strides = _row_step(cloud, len(data)), cloud.point_step
    return np.ndarray((cloud.height, cloud.width), number, data, field.offset, strides)


def part_of_point_cloud(cloud: Message) -> ScanPart:
    """Reads a sensor_msgs/PointCloud2."""
    if cloud.height == 0 or cloud.width == 0:
        return ScanPart(())
    fields = {field.name: field for field in cloud.fields}
    if missing := [axis for axis in "xyz" if axis not in fields]:
        raise invalid(f'the cloud has no field "{missing[0]}", only: {", ".join(fields)}')
    xyz_m = np.stack([_values_of(cloud, fields[axis]) for axis in "xyz"], axis=-1)
    for name in _TIME_FIELDS:
        if name in fields:
            times = _values_of(cloud, fields[name])
            # Taken as differences, floats would hide how coarse they are.
            is_float = times.dtype.newbyteorder("=") == np.float32
            return (
                ScanPart(xyz_m, times_s=times) if is_float else ScanPart(xyz_m, clock_times=times)
            )
    return ScanPart(xyz_m)


def part_of_livox_message(message: Message) -> ScanPart:
    """Reads a Livox driver's CustomMsg."""
    rows = [(point.x, point.y, point.z, point.offset_time) for point in message.points]
    table = np.array(rows, np.float64).reshape(-1, 4)
    return ScanPart(table[:, :3], clock_times=table[:, 3])
