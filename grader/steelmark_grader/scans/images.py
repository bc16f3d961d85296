"""The picture types that the other modules share."""

from typing import Any

import cv2
from numpy.typing import NDArray

# Two-dimensional arrays. OpenCV's annotations do not keep the type of the elements.
GreyImage = NDArray[Any]  # uint8; 0 is black
Darkness = NDArray[Any]  # float32; 0 is bare paper and 1 is black
Mask = NDArray[Any]  # uint8; 1 is ink
Points = NDArray[Any]  # a row of x and y for each point

PIXELS_PER_MM = 8  # of a squared page


def pixels(mm: float) -> int:
    """Returns the number of pixels in a length on a squared page."""
    return round(mm * PIXELS_PER_MM)


def shrunk(image: GreyImage, long_side: int) -> GreyImage:
    """Returns the image, made smaller if its long side has more pixels than `long_side`."""
    scale = long_side / max(image.shape)
    if scale >= 1:
        return image
    size = [max(1, round(side * scale)) for side in image.shape[::-1]]
    return cv2.resize(image, size, interpolation=cv2.INTER_AREA)


def jpeg(image: GreyImage, quality: int = 75) -> bytes:
    """Returns the image as a JPEG file."""
    return cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, quality])[1].tobytes()
