"""The queues of orders. A change costs as much as its distance from the nearer end."""

from pickenv.compiled import Ints, Table, kernel
from pickenv.sim.state import Queue


@kernel(short_loops=True)
def members(queue: Queue) -> Ints:
    return queue.slots[queue.head : queue.tail]


@kernel(short_loops=True)
def size(queue: Queue) -> int:
    return queue.tail - queue.head


@kernel(short_loops=True)
def enter(queue: Queue, orders: Table, index: int) -> None:
    """Insert an order by its deadline, then its release, then its place in the input."""
    slots, place = queue.slots, queue.tail
    key = (orders[index].deadline, orders[index].release, index)
    while place > queue.head:
        ahead = slots[place - 1]
        if (orders[ahead].deadline, orders[ahead].release, ahead) < key:
            break
        slots[place] = ahead
        place -= 1
    slots[place] = index
    queue.tail += 1


@kernel(short_loops=True)
def drop(queue: Queue, orders: Table, stage: int, count: int) -> None:
    """Remove the `count` orders that are no longer at the queue's stage."""
    if count == 0:
        return
    slots, end = queue.slots, queue.head
    while count:
        count -= orders[slots[end]].stage != stage
        end += 1
    head = end
    for place in range(end - 1, queue.head - 1, -1):
        if orders[slots[place]].stage == stage:
            head -= 1
            slots[head] = slots[place]
    queue.head = head
