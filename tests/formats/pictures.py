"""Small images, as Pillow writes them."""

import io

from PIL import Image

WIDTH, HEIGHT = 13, 7


def picture(mode="RGB", angle=0):
    gradient = Image.linear_gradient("L")
    bands = [gradient.rotate(angle + turn).resize((WIDTH, HEIGHT)) for turn in (0, 90, 180)]
    return Image.merge("RGB", bands).convert(mode)


def saved(format, mode="RGB", **options):
    out = io.BytesIO()
    picture(mode).save(out, format, **options)
    return out.getvalue()


def opened(data):
    return Image.open(io.BytesIO(data))
