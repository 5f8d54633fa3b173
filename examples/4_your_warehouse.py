# %% [markdown]
# # 4. Model your own warehouse
#
# All that pickenv needs is a table of order lines, in CSV or xlsx. We make one up here, saved as a European
# spreadsheet would save it: eight days of a small web shop. Put your own export in its place.

# %%
import csv
import random
from datetime import datetime, timedelta
from pathlib import Path

import gymnasium as gym

import pickenv
from pickenv import baselines
from pickenv.experiments.cli import main

generator = random.Random(4)
stock = [(f"{sku:05}", f"A{generator.randint(1, 8):02}", generator.randint(1, 30)) for sku in range(200)]
with Path("orders.csv").open("w", newline="", encoding="utf-8") as file:
    table = csv.writer(file, delimiter=";")
    table.writerow(["Ticket", "Article", "Qty", "Aisle", "Bay", "Created", "Promised"])
    for number in range(8 * 60):
        created = datetime(2026, 3, 16 + number // 60, 8) + timedelta(minutes=generator.uniform(0, 45))
        times = [f"{moment:%d/%m/%Y %H:%M}" for moment in (created, created + timedelta(minutes=15))]
        for sku, aisle, bay in generator.sample(stock, generator.randint(1, 4)):
            table.writerow([f"{number:06}", sku, generator.randint(1, 2), aisle, bay, *times])


def head(name: str, lines: int) -> None:
    print(*Path(name).read_text(encoding="utf-8").splitlines()[:lines], sep="\n")


head("orders.csv", 4)

# %% [markdown]
# ## Describe the warehouse
#
# `main([...])` is the `pickenv` command, so in a terminal this is
# `pickenv init orders.csv --set columns.order=Ticket`. pickenv knows the other headings, and has to be told
# only that a ticket is an order. It writes `orders.toml`, with a guess and a comment for everything else.
# `--force` replaces the file if you run this cell again.

# %%
main(["init", "orders.csv", "--set", "columns.order=Ticket", "--force"])
print(Path("orders.toml").read_text(encoding="utf-8"))

# %% [markdown]
# Put in your own figures, in any editor. Our bays are 1.2 m wide, and a cart has room for 12 items.
# From now on `orders.csv` finds this file by its name.

# %%
warehouse = Path("orders.toml")
text = warehouse.read_text(encoding="utf-8")
for guess, truth in [
    ("position_length = 1.0", "position_length = 1.2"),
    ("length = 31.0", "length = 37.2"),
    ("max_items = 20", "max_items = 12"),
]:
    text = text.replace(guess, truth)
warehouse.write_text(text, encoding="utf-8")

# %% [markdown]
# ## Compare policies, and ask what if
#
# Each day is an episode. `bench` plays the last quarter of the days, which `train` never sees. `--set`
# overrides the file for one run: what would a third picker be worth?

# %%
main(["bench", "orders.csv", "--policies", "single,fcfs,savings,tuned"])
main(["bench", "orders.csv", "--policies", "single,fcfs,savings,tuned", "--set", "pickers=3"])

# %% [markdown]
# ## Pick lists
#
# A plan for one day, with a row for each pick in the order of the walk, under your own names.

# %%
main(["solve", "orders.csv", "--set", "days=2026-03-23", "--out", "picks.csv"])
head("picks.csv", 8)

# %% [markdown]
# ## As an environment
#
# `gym.make` gives the earlier days, for training, and the seeds take them in turn. The keywords are those
# of `--set`.

# %%
env = gym.make("pickenv/Custom-v0", source="orders.csv", window="all", idling=True, pickers={"speed": 50})
policy = baselines.make("fcfs", env)
obs, info = env.reset(seed=0)
done = False
while not done:
    obs, reward, done, _, info = env.step(policy(obs, info))

day = env.unwrapped.instance
verdict = pickenv.check(day, env.unwrapped.plan())
print(f"{day.name} costs {info['cost']:.1f}, and the checker finds {verdict.cost:.1f}.")

# %% [markdown]
# ## Next
#
# ```sh
# pickenv show orders.csv --policy tuned --out day.html
# pickenv train orders.csv --minutes 3 --out my-agent
# pickenv bench orders.csv --policies tuned,my-agent
# ```
#
# docs/guides/your-warehouse.md lists every column and key, and how to add a fleet.
