_target_: sweep.models.blend.Blend
members:       # linear models and models of trees, each as in its own YAML file
  - {_target_: sweep.models.linear.Linear, features: rocket, best: 100}
  - {_target_: sweep.models.random_forest.ExtraTrees, features: moments+spectrum, trees: 20}
weights: null  # one for each member; null weighs them equally
