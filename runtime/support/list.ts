export interface Link {
  previous: Link | undefined;
  next: Link | undefined;
}

/** Takes an item out of whichever list holds it, in constant time. */
export function unlink(item: Link): void {
  const { previous, next } = item;
  if (!previous || !next) return;
  previous.next = next;
  next.previous = previous;
  item.previous = item.next = undefined;
}

/** A first-in, first-out ring whose links live in the items, so that queueing allocates nothing. */
export class List<Item extends Link> implements Link {
  previous: Link | undefined = this;
  next: Link | undefined = this;

  get first(): Item | undefined {
    return this.next === this ? undefined : (this.next as Item);
  }

  push(item: Item): void {
    const last = this.previous!;
    item.previous = last;
    item.next = this;
    last.next = this.previous = item;
  }

  toArray(): Item[] {
    const items: Item[] = [];
    for (let item = this.next!; item !== this; item = item.next!) items.push(item as Item);
    return items;
  }
}
