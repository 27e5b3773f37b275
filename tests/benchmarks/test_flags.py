"""The benchmarks' flags of version 1 keep their meaning."""

import pytest

from benchmarks.__main__ import parser

pytestmark = pytest.mark.usefixtures("public")


def rows(command, capsys):
    args = parser().parse_args(command.split())
    args.run(args)
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in capsys.readouterr().out.splitlines()]


def test_paper_takes_a_seed(capsys):
    assert rows("paper ESC12 --seed 0", capsys)[2][:3] == ["ESC12", "1675", "1675"]


def test_parts_takes_instances_and_the_options_of_a_search(capsys):
    table = rows("parts ESC0? --seeds 1 --threads 2 --memory-mb 64 --transform scale --without beam", capsys)
    assert table[2][:3] == ["beam", "ESC07", "+0.00%"]


def test_leaving_out_a_part_that_the_search_lacks_changes_nothing(capsys):
    assert rows("orders ESC12 --seeds 1 --without elimination beam", capsys)[2][:3] == ["ESC12", "1675", "0.00%"]
