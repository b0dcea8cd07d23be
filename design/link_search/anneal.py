"""Simulated annealing over one route for each demand and one detour for each link."""

from typing import NamedTuple

import numpy as np

from common.kernels import lean_kernel
from design.arrays import Floats, Ints
from design.link_search.dice import below, uniform
from design.link_search.instance import Instance
from design.link_search.loads import Loads, close, reserve, settle, touch
from design.link_search.pool import Finder, Pool, cheapest


class Walk(NamedTuple):
    instance: Instance
    pool: Pool
    chosen: Ints  # slot, by item
    loads: Loads
    finder: Finder
    price: Floats  # of a working wavelength on each link, with the spare that it sets
    owner: Ints  # the link whose failure sets each link's spare
    change: Ints  # by link, zero between moves
    moved: Ints  # [n, 2]: links and their slots before the move
    dice: Ints
    tune: Floats
    stats: Floats


@lean_kernel
def load_walk(walk: Walk) -> None:
    instance, loads, rows = walk.instance, walk.loads, walk.pool.rows
    links = len(instance.rate)
    for item in range(links, len(walk.chosen)):
        row = rows[item, walk.chosen[item]]
        for hop in range(1, row[0] + 1):
            loads.working[row[hop]] += instance.wavelengths[item]
    for link in range(links):
        loads.working[link] += instance.wavelengths[link]
        touch(loads, link)
        reserve(instance, loads, link, rows[link, walk.chosen[link]], np.int64(loads.working[link]))
    _accept(walk)


@lean_kernel
def anneal(walk: Walk, hot: float, cold: float, nanoseconds: float) -> None:
    instance, pool, chosen, dice, tune = walk.instance, walk.pool, walk.chosen, walk.dice, walk.tune
    links, rows, price = len(instance.rate), pool.rows, walk.price
    spent = 0.0
    while spent < nanoseconds:
        heat = hot * (cold / hot) ** (spent / nanoseconds)
        spent += 350 * len(chosen)
        for item in range(links, len(chosen)):
            slot, now = below(dice, pool.size[item]), chosen[item]
            if instance.free and uniform(dice) < tune[0]:
                slot = _fresh_route(walk, item)
            if slot == now or slot < 0:
                continue
            estimate = 0.0
            for hop in range(1, rows[item, slot, 0] + 1):
                estimate += price[rows[item, slot, hop]]
            for hop in range(1, rows[item, now, 0] + 1):
                estimate -= price[rows[item, now, hop]]
            estimate = estimate * instance.wavelengths[item] - tune[1]
            if estimate > 8 * heat:
                continue
            allowed = -heat * np.log(uniform(dice))
            if estimate < allowed:
                walk.stats[0] += 1
                _switch_route(walk, item, slot)
                if settle(instance, walk.loads) <= allowed:
                    walk.stats[1] += 1
                    _accept(walk)
                    pool.worth[item, now] = walk.stats[0]
                else:
                    _switch_route(walk, item, now)
                    close(instance, walk.loads, np.bool_(False))
        for _ in range(int(tune[2] * links + uniform(dice))):
            _redo_detours(walk, -heat * tune[7] * np.log(uniform(dice)))


@lean_kernel
def _accept(walk: Walk) -> None:
    instance, loads = walk.instance, walk.loads
    links = len(instance.rate)
    for at in range(loads.touched_links[-1]):
        link = loads.touched_links[at]
        owner, spare = walk.owner[link], loads.spare[link]
        if owner == links or loads.need[link, owner] != spare:
            walk.price[owner] -= instance.rate[link]
            owner = np.uint32(0 if spare else links)
            while owner < links and loads.need[link, owner] != spare:
                owner = np.uint32(owner + 1)
            walk.owner[link] = owner
            walk.price[owner] += instance.rate[link]
    close(instance, loads, np.bool_(True))


@lean_kernel
def _switch_route(walk: Walk, item: int, slot: int) -> None:
    instance, loads, change, rows = walk.instance, walk.loads, walk.change, walk.pool.rows
    old, new = rows[item, walk.chosen[item]], rows[item, slot]
    walk.chosen[item] = slot
    for hop in range(1, old[0] + 1):
        change[old[hop]] = -instance.wavelengths[item]
    for hop in range(1, new[0] + 1):
        change[new[hop]] += instance.wavelengths[item]
    for row in (new, old):
        for hop in range(1, row[0] + 1):
            link = np.int64(row[hop])
            if change[link]:
                loads.working[link] += change[link]
                touch(loads, link)
                reserve(
                    instance, loads, link, rows[link, walk.chosen[link]], np.int64(change[link])
                )
                change[link] = 0


@lean_kernel
def _fresh_route(walk: Walk, item: int) -> int:
    instance, weight = walk.instance, walk.finder.weight
    noise = uniform(walk.dice)
    for link in range(len(weight)):
        weight[link] = walk.price[link] * (1 - noise) + noise * instance.rate[link] * (
            0.5 + 3 * uniform(walk.dice)
        )
    return _find(walk, item)


@lean_kernel
def _find(walk: Walk, item: int) -> int:
    worth, now = walk.pool.worth, walk.chosen[item]
    before, worth[item, now] = worth[item, now], np.inf
    slot = cheapest(walk.instance, walk.pool, walk.finder, item)
    worth[item, now] = before
    return slot


@lean_kernel
def _redo_detours(walk: Walk, allowed: float) -> None:
    instance, loads, rows, chosen = walk.instance, walk.loads, walk.pool.rows, walk.chosen
    dice, moved, tune, weight = walk.dice, walk.moved, walk.tune, walk.finder.weight
    links = len(instance.rate)
    first = below(dice, links)
    row = rows[first, chosen[first]]
    if row[0] == 0:
        return
    shunned, second = np.int64(row[1 + below(dice, row[0])]), np.int64(row[1 + below(dice, row[0])])
    alone = uniform(dice) < tune[3]
    if uniform(dice) > tune[8]:
        second = shunned
    count, level = 0, max(loads.working[first], 1)
    for link in range(links):
        if link == first or (
            not alone and max(loads.need[shunned, link], loads.need[second, link]) >= level
        ):
            at = count
            while at and loads.working[moved[at - 1, 0]] < loads.working[link]:
                moved[at, 0], moved[at, 1] = moved[at - 1, 0], moved[at - 1, 1]
                at -= 1
            moved[at, 0], moved[at, 1] = link, chosen[link]
            count += 1
    for at in range(count):
        link = moved[at, 0]
        reserve(instance, loads, link, rows[link, chosen[link]], -np.int64(loads.working[link]))
    added = settle(instance, loads)
    done, differs = 0, False
    penalty = uniform(dice) < tune[4]
    noise = tune[5] * uniform(dice)
    while done < count and added <= allowed:
        link = moved[done, 0]
        wanted = loads.working[link] + tune[6] * uniform(dice)
        for other in range(links):
            short = max(wanted - loads.spare[other], 0.0) + 0.01 * wanted
            weight[other] = instance.rate[other] * short * (1 + noise * uniform(dice))
        if penalty:
            weight[shunned] += 1e3 * wanted * instance.rate[shunned]
        slot = _find(walk, link)
        if slot >= 0:
            differs |= slot != chosen[link]
            chosen[link] = slot
        reserve(instance, loads, link, rows[link, chosen[link]], np.int64(loads.working[link]))
        added = settle(instance, loads)
        done += 1
    walk.stats[2] += 1
    walk.stats[3] += done
    if added <= allowed:
        walk.stats[4] += differs
        _accept(walk)
        return
    for at in range(count):
        link = moved[at, 0]
        if at < done:
            reserve(instance, loads, link, rows[link, chosen[link]], -np.int64(loads.working[link]))
        chosen[link] = moved[at, 1]
        reserve(instance, loads, link, rows[link, chosen[link]], np.int64(loads.working[link]))
    close(instance, loads, np.bool_(False))
