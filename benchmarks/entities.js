// The world of the operation rows, a list of entities, and the ways to move and read it.

export const createEntity = (id) => ({
  id,
  hp: 100,
  tag: `unit-${id % 16}`,
  pos: { x: id + 0.5, y: (id % 100) + 0.25 },
  vel: { x: 0.5 + (id % 3), y: -0.25 - (id % 5) },
});

export const createWorld = (size) => ({ entities: Array.from({ length: size }, (_, id) => createEntity(id)) });

export function move(entity) {
  const { pos, vel } = entity;
  pos.x += vel.x;
  pos.y += vel.y;
}

/** The index of a sparse frame's `n`th mover. They are spread over the world, and differ from frame to frame. */
const moverOf = (frame, n, size) => (frame * 37 + n * (size / 100)) % size;

/** Moves 100 of the entities. */
export function moveSome(entities, frame, size) {
  for (let n = 0; n < 100; n++) move(entities[moverOf(frame, n, size)]);
}

export function moveAll(entities) {
  for (const entity of entities) move(entity);
}

export function sumByIndex(entities, size) {
  let sum = 0;
  for (let index = 0; index < size; index++) sum += entities[index].pos.x;
  return sum;
}

export function sumByIterator(entities) {
  let sum = 0;
  for (const entity of entities) sum += entity.pos.x;
  return sum;
}

/** Depends on every position and on the order of the entities. */
export function fingerprint(entities) {
  let sum = 0;
  let place = 0;
  for (const { pos } of entities) {
    sum += (pos.x + 3 * pos.y) * ((place % 7) + 1);
    place++;
  }
  return sum;
}
