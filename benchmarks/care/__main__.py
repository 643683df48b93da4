"""Prints the figures of docs/alerts.md."""

import argparse


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.care", description=__doc__)
    parser.add_argument("part", choices=("week", "samples", "delay", "starts"))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--days", type=int, default=7, help="of the week")
    parser.add_argument("--residents", type=int, default=30, help="of the week; at least 12")
    arguments = parser.parse_args()
    if arguments.part == "delay":
        from benchmarks.care.delay import delays

        lines = delays(30, arguments.seed)
    elif arguments.part == "starts":
        from benchmarks.care.starts import start_delays

        lines = start_delays(arguments.seed)
    else:
        from benchmarks.care.week import sampled, week

        lines = (
            week(arguments.residents, arguments.days, arguments.seed)
            if arguments.part == "week"
            else sampled(8, arguments.seed)
        )
    print("\n".join(lines))


if __name__ == "__main__":
    main()
