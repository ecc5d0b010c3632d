// A film in the album. It is one entry until it is opened, and then each of its shots is one.
//
// A shot's entry has { film, shot, first, last, frame, marked, kind, rate }, where `film` is the
// film's key and `frame` the one that stands for the shot. A work's entry is that of its frame.

import { jsonOf, post } from "./api.js";
import { set, state, watch } from "./state.js";

export const frameOf = (shot, frame) => ({ ...shot, key: `${shot.film}@${frame}`, frame });

/** The album's entry for that of a work. */
export function listedIn({ photos }, entry) {
  if (!entry.film) return photos.find(({ key }) => key === entry.key);
  const holds = ({ first = 0, last = Infinity }) => first <= entry.frame && entry.frame <= last;
  return photos.find((each) => each.film === entry.film && holds(each));
}

/** Entries stay the same objects for as long as the cuts do, and so keep their thumbnails. */
export function withShots(album, shots) {
  const isOfFilm = ({ film }) => film === shots[0].film;
  const before = album.photos.filter(isOfFilm);
  if (before.length === shots.length && before.every(({ key }, index) => key === shots[index].key)) {
    before.forEach((entry, index) => Object.assign(entry, shots[index]));
    return { ...album };
  }
  return { ...album, photos: album.photos.toSpliced(album.photos.findIndex(isOfFilm), before.length, ...shots) };
}

/** The album with this film's shots, and the entry of the wanted frame, or else of the first shot's. */
export async function findFrame(album, { film, frame }, { relabel, isWanted }) {
  let answer;
  while (!(answer = await post("shots", { film }).then(jsonOf)).shots) {
    if (!isWanted()) throw new Error("something else has been opened.");
    const count = [answer.finished ?? 0, answer.total].filter((n) => n !== null && n !== undefined);
    relabel(`${answer.stage ?? "Finding cuts"}… ${count.map((n) => n.toLocaleString("en")).join(" of ")}`);
  }
  relabel("Finding colors…");
  album = withShots(album, answer.shots);
  const [first, shot] = [listedIn(album, { film, frame: answer.shots[0].first }), listedIn(album, { film, frame })];
  return { album, entry: shot ? frameOf(shot, frame) : frameOf(first, first.frame) };
}

watch(["savedShots"], () => {
  const { album, photo, savedShots } = state;
  if (!photo?.entry.film || photo.entry.film !== savedShots[0].film) return;
  const isOpen = state.entry === listedIn(album, photo.entry);
  const updated = withShots(album, savedShots);
  if (isOpen) set({ album: updated, entry: listedIn(updated, photo.entry) });
});
