// Which of the library's named colors are swatches. tone.js fits them to a place.

const of = (material, names) => names.split(", ").map((name) => `${name} ${material}`);

export const SWATCHES = {
  Skin: of("skin", "very fair, fair, light golden, olive, tan, brown, dark brown, deep brown"),
  Lips: [...of("lips", "natural, rose, brown"), ...of("lipstick", "coral, red, wine")],
  Eyes: of("eyes", "blue, gray, green, hazel, brown, dark brown"),
  Hair: of("hair", "black, dark brown, brown, auburn, red, dark blond, blond, gray"),
  Cloth: of("cloth", "red, pink, yellow, khaki, brown, green, sky blue, navy"),
};
