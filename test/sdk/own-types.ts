/** Each key is to be loaded into a type with `speed` and `wheels`, and optional `serial`, `modes` and `offsets`. */
export const DRIVES = `good:
  { speed: .inf, wheels: 4, serial: 18446744073709551615, modes: [slow], offsets: { a: [1, 2] }, more: 99999999999999999999 }
float: { speed: 1.0, wheels: 4.0 }
rounded: { speed: 9007199254740993, wheels: 4 }
misspelt: { sped: 1.0, wheels: 4 }
nested: { speed: 1.0, wheels: 4, offsets: { a: [high, 2] } }
`;

/** What comes of all but the first. */
export const REFUSALS = [
  "! wrong_type: drive /float/wheels: expected an integer, found a float",
  "! out_of_range: drive /rounded/speed: expected a number that a float holds exactly, found 9007199254740993",
  '! path_not_found: drive: no value at "/misspelt/speed": /misspelt has no key "speed"; did you mean "sped"?',
  "! wrong_type: drive /nested/offsets/a/0: expected a float, found a string",
];
