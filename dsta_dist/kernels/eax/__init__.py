"""Edge assembly crossover (Nagata and Kobayashi, 2013), and the population that it works on."""
