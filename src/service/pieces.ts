/** A body in pieces, which are sent one after another and never joined or parsed here. */
export type Pieces = (string | Uint8Array)[];

export const batchPieces = (items: Pieces): Pieces => [
  '{"results":[',
  ...items.flatMap((item, i) => (i > 0 ? [',', item] : [item])),
  ']}',
];
