//! Reads the graph that `_record/graph.py` describes.

use std::collections::BTreeMap;

use numpy::{Complex64, PyArray1, PyUntypedArray};
use pyo3::{
    exceptions::PyNotImplementedError,
    intern,
    prelude::*,
    types::{PyFloat, PyString, PyTuple},
};

use super::{
    columns::Columns,
    expression::{Expression, Instruction},
    operation::{Binary, Unary, Value},
};

/// The engine takes a few times as many operations on vectors, and a complex one makes several.
const MOST_INSTRUCTIONS: usize = 4000;
/// Room for so many saves most models from growing their lists.
const USUAL_INSTRUCTIONS: usize = 32;

/// Reads one that was recorded at `point`, and adds its arrays to `columns`. What cannot be run is a `NotImplementedError`.
pub(super) fn read(
    root: &Bound<'_, PyAny>,
    point: &[f64],
    columns: &mut Columns,
) -> PyResult<Expression> {
    Reader { point: Some(point), ..Reader::default() }.read(root, columns)
}

/// A graph's values, where each parameter has the value that it was recorded with.
#[pyfunction]
pub(crate) fn evaluate<'py>(
    node: &Bound<'py, PyAny>,
    shape: Vec<usize>,
) -> PyResult<Bound<'py, PyAny>> {
    let mut columns = Columns::new(shape);
    let expression = Reader::default().read(node, &mut columns)?;
    let values: Vec<_> =
        (0..columns.rows()).map(|i| expression.evaluate(&|_| f64::NAN, &columns.row(i))).collect();
    let parts = values.iter().map(|own| own.complex());
    Ok(match values.iter().any(|own| own.is_complex()) {
        true => {
            PyArray1::from_iter(node.py(), parts.map(|z| Complex64::new(z.re, z.im))).into_any()
        }
        false => PyArray1::from_iter(node.py(), parts.map(|z| z.re)).into_any(),
    })
}

#[derive(Default)]
struct Reader<'a> {
    instructions: Vec<Instruction>,
    /// That of the recording. With none, the parameters are constants.
    point: Option<&'a [f64]>,
    /// The instruction of each node, by its address.
    places: BTreeMap<usize, usize>,
    /// Values from arbitrary inputs, which show what is complex.
    samples: Vec<Value<f64>>,
}

impl Reader<'_> {
    fn read(mut self, root: &Bound<'_, PyAny>, columns: &mut Columns) -> PyResult<Expression> {
        self.instructions.reserve(USUAL_INSTRUCTIONS);
        self.samples.reserve(USUAL_INSTRUCTIONS);
        // A loop in the model makes a graph too deep for recursion. So a node waits on one stack, with
        // whether its operands have been read, and their places go on another.
        let mut pending = Vec::with_capacity(USUAL_INSTRUCTIONS);
        let mut read = Vec::with_capacity(USUAL_INSTRUCTIONS);
        pending.push((root.clone(), false));
        while let Some((node, has_operands)) = pending.pop() {
            let (address, place) = (node.as_ptr().addr(), self.samples.len());
            if !has_operands && let Some(&known) = self.places.get(&address) {
                read.push(known);
                continue;
            }
            let (instruction, sample) = match node.cast::<PyTuple>() {
                Ok(operation) if has_operands => {
                    let first = read.len() + 1 - operation.len();
                    let found = self.operation(operation, &read[first..])?;
                    read.truncate(first);
                    found
                }
                Ok(operation) => {
                    pending.push((node.clone(), true));
                    pending.extend(operation.iter().skip(1).rev().map(|own| (own, false)));
                    continue;
                }
                Err(_) => (self.leaf(&node, columns)?, Value::Real(1.0)),
            };
            if place == MOST_INSTRUCTIONS {
                return Err(PyNotImplementedError::new_err(format!(
                    "it has over {MOST_INSTRUCTIONS} operations"
                )));
            }
            self.places.insert(address, place);
            self.instructions.push(instruction);
            self.samples.push(sample);
            read.push(place);
        }
        Ok(Expression::new(self.instructions, self.samples.iter().any(|own| own.is_complex())))
    }

    fn leaf(&self, node: &Bound<'_, PyAny>, columns: &mut Columns) -> PyResult<Instruction> {
        if let Ok(number) = node.cast::<PyFloat>() {
            return Ok(Instruction::Constant(number.value()));
        } else if node.is_instance_of::<PyUntypedArray>() {
            return columns.place(node).map(Instruction::Column);
        }
        let k: usize = node.getattr(intern!(node.py(), "number"))?.extract()?;
        let value: f64 = node.getattr(intern!(node.py(), "value"))?.extract()?;
        match self.point {
            None => Ok(Instruction::Constant(value)),
            Some(point) if point.get(k) == Some(&value) => Ok(Instruction::Parameter(k)),
            Some(_) => {
                Err(PyNotImplementedError::new_err("it keeps values from one call to the next"))
            }
        }
    }

    fn operation(
        &self,
        node: &Bound<'_, PyTuple>,
        operands: &[usize],
    ) -> PyResult<(Instruction, Value<f64>)> {
        let name = node.get_item(0)?.cast_into::<PyString>()?;
        let name = name.to_str()?;
        let instruction = match *operands {
            [label, ref options @ ..] if name == "choose" && !options.is_empty() => {
                let is_complex = options.iter().any(|&own| self.samples[own].is_complex());
                Some(Instruction::Choose(label, options.into(), is_complex))
            }
            [x, sigma, gamma] if name == "voigt_profile" => {
                Some(Instruction::Voigt([x, sigma, gamma]))
            }
            [a] => Unary::named(name).map(|function| Instruction::Unary(function, a)),
            [a, b] => Binary::named(name).map(|operator| self.binary(operator, a, b)),
            _ => None,
        };
        let refusal = |of| {
            PyNotImplementedError::new_err(format!(
                "it takes `{name}` of {of} that depends on a parameter"
            ))
        };
        let instruction = instruction.ok_or_else(|| refusal("a value"))?;
        let sample = instruction
            .run(|own| self.samples[own], &|_| 1.0, &[])
            .ok_or_else(|| refusal("a complex value"))?;
        Ok((instruction, sample))
    }

    fn binary(&self, operator: Binary, a: usize, b: usize) -> Instruction {
        let with_constant = match [a, b].map(|own| &self.instructions[own]) {
            _ if operator != Binary::Power => None,
            [_, &Instruction::Constant(p)] => Some(Instruction::Unary(Unary::with_exponent(p), a)),
            [&Instruction::Constant(base), _] => {
                Unary::with_base(base).map(|own| Instruction::Unary(own, b))
            }
            _ => None,
        };
        with_constant.unwrap_or(Instruction::Binary(operator, a, b))
    }
}
