module: earmark.acoustic.rescored
description: Another model's lattices, such as a joint one's, with new acoustic scores.
options:
  base: {description: Gives the scores., type: string, names: models}
  lattices_of: {description: Gives the lattices. It shares the base's tree., type: string, names: models}
