"""Fitting the models of trained metrics.

A metric plugs into `wirelesssim train` and `wirelesssim evaluate` with one module in this
package, which is found by itself. The metric takes a `model` field (see `quality.model_file`),
and the module registers a `Trainer` (see `base`):

    FEATURES = Measure(my_features)                      # my_features(picture) -> array
    ORIGINAL = Measure(my_features, of="reference")      # measures are cached on disk

    @trains("mine", "mine_w")                            # the metrics that it serves
    class MyTrainer(Trainer[Mine]):
        format = FORMAT
        learns_from = scores_from = (FEATURES, ORIGINAL)

        def fit(self, examples):                         # example[FEATURES], .impairment, .sample
            return {"low": np.min([e[FEATURES] for e in examples], axis=0)}

        def predict(self, model, example):               # what the metric scores with `model`
            ...

`train` hands it the pictures of rated data sets, and those that `learning.damage` makes from
folders of photos, which have no rating. It records the scenes in the model and saves the file.
`evaluate` calls `fit` and `predict` for each split by reference. A model that ships with the
product also has a recipe in `learning.shipped`.

A table that is not a model, such as NHIQM's feature subsets, needs no trainer: it is a function
of the examples that `learning.evaluation.measure.measure_dataset` returns.
"""
