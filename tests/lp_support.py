"""Small LPs, and HiGHS as a judge of them."""

import highspy
import numpy as np
import scipy.sparse

from parsmi_zmq.model import Model
from parsmi_zmq.problem import Problem
from parsmi_zmq.sparse import SparseMatrix


def matrix_from(dense):
    sparse = scipy.sparse.csc_array(np.array(dense, float))
    return SparseMatrix(sparse.shape[0], sparse.indptr.astype(np.int32), sparse.indices.astype(np.int32), sparse.data)


def dense_of(matrix):
    dense = np.zeros(matrix.shape)
    dense[matrix.index, matrix.entry_columns()] = matrix.value
    return dense


def problem_from(dense, cost, lower, upper):
    """The bounds are the columns' and then the rows'."""
    return Problem(matrix_from(dense), *(np.array(vector, float) for vector in (cost, lower, upper)))


def model_from(dense, cost, lower, upper, **more):
    problem = problem_from(dense, cost, lower, upper)
    columns = problem.columns
    return Model(
        cost=problem.cost,
        matrix=problem.matrix,
        column_lower=problem.lower[:columns],
        column_upper=problem.upper[:columns],
        row_lower=problem.lower[columns:],
        row_upper=problem.upper[columns:],
        **more,
    )


def highs_for(problem):
    """HiGHS, silent and without presolve, loaded with the problem."""
    lp, columns = highspy.HighsLp(), problem.columns
    lp.num_row_, lp.num_col_ = problem.matrix.shape
    lp.col_cost_, lp.offset_ = problem.cost, problem.constant
    lp.col_lower_, lp.col_upper_ = problem.lower[:columns], problem.upper[:columns]
    lp.row_lower_, lp.row_upper_ = problem.lower[columns:], problem.upper[columns:]
    lp.a_matrix_.start_, lp.a_matrix_.index_ = problem.matrix.start, problem.matrix.index
    lp.a_matrix_.value_ = problem.matrix.value
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    highs.passModel(lp)
    return highs
