function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, column) => column);
  for (const letter of from) {
    const above = row;
    row = [above[0]! + 1];
    for (let column = 0; column < to.length; column++) {
      row.push(Math.min(row[column]! + 1, above[column + 1]! + 1, above[column]! + (letter === to[column] ? 0 : 1)));
    }
  }
  return row[to.length]!;
}

/** The known name that `name` is most likely a misspelling of. */
export function nearestName(name: string, known: readonly string[]): string {
  // Extra letters count for little, so that "queue" leads to "queueCapacity" and not to another short word.
  const distance = (candidate: string): number =>
    editDistance(name.toLowerCase(), candidate.toLowerCase()) - 0.7 * Math.abs(candidate.length - name.length);
  return known.reduce((best, candidate) => (distance(candidate) < distance(best) ? candidate : best));
}
