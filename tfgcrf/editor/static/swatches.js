// Named colors in a fixed order, each as Lab in good light. tone.js fits them to a place.

import { hexOfLab } from "./tone.js";

const LAB = {
  Skin: {
    "Very fair skin": [76, 11, 12],
    "Fair skin": [70, 13, 16],
    "Light golden skin": [68, 10, 20],
    "Olive skin": [60, 9, 20],
    "Tan skin": [55, 14, 22],
    "Brown skin": [44, 14, 20],
    "Dark brown skin": [34, 12, 15],
    "Deep brown skin": [26, 8, 9],
  },
  Lips: {
    "Natural lips": [54, 22, 15],
    "Rose lips": [54, 27, 13],
    "Brown lips": [38, 17, 11],
    "Coral lipstick": [54, 34, 22],
    "Red lipstick": [42, 39, 20],
    "Wine lipstick": [34, 27, 8],
  },
  Eyes: {
    "Blue eyes": [48, -3, -16],
    "Gray eyes": [50, -2, -6],
    "Green eyes": [46, -9, 11],
    "Hazel eyes": [42, 2, 17],
    "Brown eyes": [32, 9, 15],
    "Dark brown eyes": [20, 5, 6],
  },
  Hair: {
    "Black hair": [14, 1, 1],
    "Dark brown hair": [24, 5, 7],
    "Brown hair": [38, 7, 14],
    "Auburn hair": [34, 16, 17],
    "Red hair": [50, 20, 27],
    "Dark blond hair": [54, 5, 20],
    "Blond hair": [72, 3, 25],
    "Gray hair": [70, 0, 3],
  },
  Other: {
    Red: [41, 42, 24],
    Pink: [72, 22, 3],
    Yellow: [78, 1, 48],
    Khaki: [54, 0, 22],
    Brown: [36, 10, 19],
    Green: [46, -21, 24],
    "Sky blue": [70, -6, -22],
    Navy: [27, 4, -23],
  },
};

/** [[group, [{ name, color }]]] */
export const SWATCHES = Object.entries(LAB).map(([group, colors]) => [
  group,
  Object.entries(colors).map(([name, lab]) => ({ name, color: hexOfLab(lab) })),
]);
