"""Many matches: their schedule, the engines that play them, their store and their standings."""
