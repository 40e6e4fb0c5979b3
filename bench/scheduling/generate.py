"""Random instances in the text formats of the public ones. Each function returns a file's rows."""

from random import Random

Rows = list[list[int]]


def job_shop(random: Random, jobs: int, machines: int, stages: int = 1) -> Rows:
    """Each job visits every machine once, stage by stage. With a stage per machine, it is a flow shop."""
    groups = [range(stage, machines, stages) for stage in range(stages)]
    routes = ([machine for group in groups for machine in random.sample(group, len(group))] for _ in range(jobs))
    rows = [[number for machine in route for number in (machine, random.randint(1, 99))] for route in routes]
    return [[jobs, machines], *rows]


def factory(random: Random, jobs: int, machines: int) -> Rows:
    """Jobs of uneven length that may return to a machine, with some machines twice as busy as others."""
    weights = [random.uniform(1, 2) for _ in range(machines)]
    routes = (random.choices(range(machines), weights, k=random.randint(3, 20)) for _ in range(jobs))
    rows = [[number for machine in route for number in (machine, random.randint(1, 999))] for route in routes]
    return [[jobs, machines], *rows]


def flexible_shop(random: Random, jobs: int, machines: int) -> Rows:
    """Each operation has one to four machines, and takes up to twice as long on one as on another."""

    def operation() -> list[int]:
        choices, shortest = random.sample(range(1, machines + 1), random.randint(1, 4)), random.randint(5, 50)
        pairs = ((machine, random.randint(shortest, 2 * shortest)) for machine in choices)
        return [len(choices), *(number for pair in pairs for number in pair)]

    rows = [[machines, *(number for _ in range(machines) for number in operation())] for _ in range(jobs)]
    return [[jobs, machines], *rows]


def open_shop(random: Random, jobs: int, machines: int) -> Rows:
    """A duration for each job on each machine."""
    return [[jobs, machines], *([random.randint(1, 99) for _ in range(machines)] for _ in range(jobs))]


def project(random: Random, tasks: int, resources: int) -> Rows:
    """Each task needs most of the resources, which have room for about five tasks at once."""

    def task(number: int) -> list[int]:
        later = range(number + 1, min(number + 40, tasks) + 1)
        successors = random.sample(later, min(random.randint(1, 2), len(later)))
        demands = [random.randint(1, 10) if random.random() < 0.75 else 0 for _ in range(resources)]
        return [random.randint(1, 10), *demands, len(successors), *successors]

    capacities = [random.randint(18, 24) for _ in range(resources)]
    return [[tasks, resources], capacities, *(task(number) for number in range(1, tasks + 1))]
