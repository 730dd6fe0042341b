"""The released interface. A line may be added or gain a keyword argument, and nothing else."""

import ctypes
import inspect
import re
from pathlib import Path

import eclosed as ec

SIGNATURES = """
Evaluation(models, graph=None, *, threshold=None, baseline=None, margin=0, better='higher', \
bounds=(0, 1), alpha=0.05, planned_items=None, total_items=None)
Evaluation.active
Evaluation.beats(self)
Evaluation.last_look
Evaluation.load(path)
Evaluation.looks
Evaluation.planned_items
Evaluation.plot(self, ax=None)
Evaluation.retire(self, models)
Evaluation.save(self, path, *, overwrite=False)
Evaluation.to_frame(self)
Evaluation.undecided(self, *, top=None)
Evaluation.update(self, scores, *, item=None, look=None, planned_items=None, progress=False)
Experiment(arms, metrics, graph=None, *, control, alpha=0.05, alternative='two-sided', \
effect=None, method='exact', guarantee='always-valid', planned_units=None)
Experiment.adjusted
Experiment.factorial(factors, metric, graph=None, *, alpha=0.05, effect=None, \
guarantee='always-valid', planned_units=None)
Experiment.last_look
Experiment.load(path)
Experiment.log_adjusted
Experiment.log_evalues
Experiment.looks
Experiment.names
Experiment.planned_units
Experiment.plot(self, ax=None)
Experiment.power_table(self, past_rows, *, power=0.8, count=None)
Experiment.rejected
Experiment.rejected_at
Experiment.sample_ratio
Experiment.save(self, path, *, overwrite=False)
Experiment.to_frame(self, *, trimmed=False)
Experiment.update(self, rows, *, arm='arm', unit=None, count=None, shares=None, look=None, \
progress=False, planned_units=None)
Experiment.update_summary(self, table, *, arm='arm', look=None, planned_units=None)
Graph(weights, transitions, names=None)
Graph.bonferroni(hypotheses, weights=None)
Graph.factorial(factors, *, order=None, budget='primary')
Graph.fallback(hypotheses, weights=None, *, cyclic=False)
Graph.fixed_sequence(hypotheses)
Graph.from_dict(data)
Graph.from_edges(weights, edges)
Graph.from_networkx(digraph)
Graph.gatekeeping(families)
Graph.holm(hypotheses, weights=None)
Graph.is_nested
Graph.kind
Graph.load(path)
Graph.local_weights(self, subset)
Graph.names
Graph.nested(self)
Graph.plot(self, ax=None)
Graph.remove(self, subset)
Graph.save(self, path)
Graph.successive(primary, secondary, *, gamma=0.0)
Graph.to_dict(self)
Graph.to_dot(self)
Graph.to_networkx(self)
Graph.transitions
Graph.weights
Metric(column, *, name=None, per=None, covariates=(), cap=None, margin=None, effect=None, \
alternative=None)
Monitor(graph, *, alpha=0.05, guarantee='always-valid', adjuster='mixture')
Monitor.adjusted
Monitor.alpha
Monitor.graph
Monitor.guarantee
Monitor.last_look
Monitor.load(path)
Monitor.log_adjusted
Monitor.looks
Monitor.plot(self, ax=None)
Monitor.rejected
Monitor.rejected_at
Monitor.save(self, path, *, overwrite=False)
Monitor.threshold
Monitor.update(self, evalues, *, log=False, increments=False, look=None)
Result.adjusted
Result.alpha
Result.at(self, alpha)
Result.controls_fdr(self, subset)
Result.evalues
Result.evidence(self, subset)
Result.explain(self, hypothesis)
Result.fdr_rejected
Result.graph
Result.levels
Result.log
Result.names
Result.plot(self, ax=None)
Result.rejected
Result.to_dict(self)
Result.to_frame(self, *, keep_labels=False)
Result.true_discoveries(self, subset=None, *, exact=True)
Simulation.plot(self, ax=None)
Simulation.steps_for(self, power)
adjust(evalues, graph=None, *, axis=-1, log=False, nan_policy='raise', workers=1, out=None, \
progress=False, groups=None, hypotheses=None)
adjust_pvalues(pvalues, graph=None, *, axis=-1, nan_policy='raise', groups=None, hypotheses=None)
calibrate(pvalues, *, method='mixture', log=False)
closed_test(evalues, graph=None, *, alpha=0.05, log=False, nan_policy='raise')
closure(local_test, n, *, feasible=None, progress=False)
get_cmake_dir()
get_include()
pareto_bound(k, alpha)
pareto_level(k, alpha)
processes.bounded(x, null, *, bet=0.25, low=0.0, high=1.0)
processes.gaussian(x, alternative, *, null=0.0, sigma=1.0)
processes.gaussian_mixture(estimate, variance, *, scale, null=0.0)
processes.gaussian_plugin(x, *, null=0.0, sigma=1.0)
processes.hedged(scores, bet, *, bound)
processes.planned(z, fractions, *, target, alternative='greater')
processes.student(x, *, null=0.0, effect=1.0)
reject(evalues, graph=None, *, alpha=0.05, axis=-1, log=False, nan_policy='raise', workers=1, \
progress=False, randomize=None, groups=None, hypotheses=None, error_rate='fwer')
sequential_pvalues(z, fractions, *, spending='obrien-fleming', spending_time=None)
show_config()
simulate(graph, effects, *, steps, alternative=None, corr=None, alpha=0.05, method='e', \
trials=10000, rng=None, progress=False, planned=False)
"""

TABLE = """
uint32_t version;
uint32_t size;
const char *(*last_error)(void);
int (*graph_from_csr)(size_t n, const double *weights, size_t edges, const int64_t *indptr,
    const int64_t *indices, const double *data, eclosed_graph **graph);
int (*graph_holm)(size_t n, const double *weights, eclosed_graph **graph);
int (*graph_borrow)(void *object, const eclosed_graph **graph);
size_t (*graph_size)(const eclosed_graph *graph);
void (*graph_free)(eclosed_graph *graph);
int (*workspace_new)(eclosed_workspace **workspace);
void (*workspace_free)(eclosed_workspace *workspace);
int (*adjust)(const eclosed_graph *graph, const double *evalues, size_t rows, size_t n,
    unsigned flags, double *adjusted, eclosed_workspace *workspace);
int (*reject)(const eclosed_graph *graph, const double *evalues, size_t rows, size_t n,
    double alpha, unsigned flags, uint8_t *rejected, eclosed_workspace *workspace);
int (*graph_nested)(const eclosed_graph *graph, eclosed_graph **nested);
int (*workspace_set_workers)(eclosed_workspace *workspace, size_t workers);
int (*adjust_ragged)(const double *evalues, const int64_t *offsets, size_t families, unsigned
    flags, double *adjusted, eclosed_workspace *workspace);
int (*reject_ragged)(const double *evalues, const int64_t *offsets, size_t families, double
    alpha, unsigned flags, uint8_t *rejected, eclosed_workspace *workspace);
int (*adjust_pvalues)(const eclosed_graph *graph, const double *pvalues, size_t rows, size_t n,
    unsigned flags, double *adjusted, eclosed_workspace *workspace);
int (*least_intersection)(const eclosed_graph *graph, const double *evalues, size_t n, const
    uint8_t *subset, unsigned flags, double *evalue, uint8_t *members, eclosed_workspace
    *workspace);
int (*monitor_new)(const eclosed_graph *graph, size_t n, double alpha, int guarantee, int
    adjuster, eclosed_monitor **monitor);
void (*monitor_free)(eclosed_monitor *monitor);
int (*monitor_reset)(eclosed_monitor *monitor);
int (*monitor_update)(eclosed_monitor *monitor, const double *values, size_t n, unsigned flags);
int64_t (*monitor_looks)(const eclosed_monitor *monitor);
int (*monitor_read)(const eclosed_monitor *monitor, size_t n, double *log_adjusted, uint8_t
    *rejected, int64_t *rejected_at);
int (*reject_fdr)(const eclosed_graph *graph, const double *evalues, size_t rows, size_t n,
    double alpha, unsigned flags, uint8_t *rejected, eclosed_workspace *workspace);
"""

CONSTANTS = "OK=0 BAD_ARGUMENT=1 BAD_GRAPH=2 BAD_EVALUE=3 TOO_LARGE=4 NO_MEMORY=5 FAILED=6 "
CONSTANTS += "LOG=1 NAN_OMIT=2 NAN_ZERO=4 INCREMENTS=8 ALWAYS_VALID=0 ANYTIME_VALID=1 POST_HOC=2 "
CONSTANTS += "LOCAL=3 INDEPENDENT_AT_PARETO_LEVEL=4 MIXTURE=0 SQRT=1"

RETURNED_ONLY = (ec.Explanation, ec.Result, ec.Simulation)  # their constructors are private


def public(holder):
    return [name for name in dir(holder) if not name.startswith("_")]


def describe(holder, prefix=""):
    for name in public(holder):
        member = getattr(holder, name)
        if member is ec.InputWarning:
            continue
        if not callable(member) and not inspect.ismodule(member):
            yield prefix + name
        elif callable(member) and member not in RETURNED_ONLY:
            parameters = inspect.signature(member).parameters.values()
            bare = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
            yield f"{prefix}{name}{bare}"
        if inspect.isclass(member) or inspect.ismodule(member):
            yield from describe(member, f"{name}.")


def test_signatures_and_the_c_table():
    assert list(describe(ec)) == SIGNATURES.strip().splitlines()
    assert issubclass(ec.InputWarning, UserWarning)
    assert sorted(ec.__all__) == public(ec)
    assert public(ec.closed_test([1]).explain(0)) == ["evalue", "members", "weights"]
    arrays = {"power", "power_se", "fwer", "fwer_se", "stopping_times"}
    assert set(public(ec.simulate(1, [1], steps=1, trials=1))) == arrays | {"plot", "steps_for"}

    header = (Path(ec.get_include()) / "eclosed" / "capi.h").read_text()
    header = re.sub(r"/\*.*?\*/|\s", "", header, flags=re.DOTALL)
    assert "typedefstructeclosed_api{" + "".join(TABLE.split()) in header
    assert re.findall(r"ECLOSED_(\w+=\d+)", header) == CONSTANTS.split()

    prototype = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_char_p, ctypes.c_int)
    address = prototype(("PyCapsule_Import", ctypes.pythonapi))(b"eclosed._C_API", 0)
    version, size = (ctypes.c_uint32 * 2).from_address(address)
    assert (version, size) == (3, 8 + 23 * ctypes.sizeof(ctypes.c_void_p))
    assert all((ctypes.c_void_p * 23).from_address(address + 8))
