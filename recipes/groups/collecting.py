"""What to download: a part of the shipped model's photos, and the material for the made-up ones."""

from tfgcrf.datasets.collection import SHIPPED_LIST, PhotoList, PhotoSet, Repository

STREET, KODACHROMES = "material/street", "material/kodachromes"

# How many of each source's photos are shown again, so that other scenes are not forgotten.
_KEPT = {
    "coco": 4000,
    "sysu-scene": 3000,
    "flickr8k": 3000,
    "msed": 4000,
    "street": 1200,
    "news": 2000,
    "nips2017": 600,
    "bsds500": 450,
    "idenprof": 2500,
    "houses": 600,
    "search": 1000,
    "poems": 1800,
    "imagenette": 2500,
    "caltech101": 1200,
    "fairface": 1800,
}
_HDPY = Repository(
    url="https://github.com/distant-viewing/hdpy", commit="f89833e9569f03f57956dae09be0213369fc39f2"
)
# Portraits from 0800 on are tuned and reported on.
_MATERIAL = (
    (f"{STREET}/photos", "clothing-co-parsing", ("photos/0[0-7]??.jpg",)),
    (f"{STREET}/annotations/pixel-level", "clothing-co-parsing", ("*/pixel-level/0[0-7]??.mat",)),
    (KODACHROMES, "hdpy", ("data/fsac/thm/*.jpg", "data/fsac_nn_inst.csv.bz2")),
)


def photo_list() -> PhotoList:
    """The held-out sets are the shipped list's, and come first as they do there."""
    shipped = PhotoList.read(SHIPPED_LIST)
    sets = []
    for each in shipped.sets:
        part, _, name = each.folder.partition("/")
        if part != "train":
            sets.append(each)
        elif name in _KEPT:
            sets.append(each.model_copy(update={"count": _KEPT[name]}))
    sets += [
        PhotoSet(folder=folder, repository=repository, include=include, count=None, verbatim=True)
        for folder, repository, include in _MATERIAL
    ]
    return PhotoList(repositories={**shipped.repositories, "hdpy": _HDPY}, sets=tuple(sets))
