//! A value and gradient, by hand and by each kind of differentiation.

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use mspg_benches::gradients::{FORMS, Subject};

fn gradients(criterion: &mut Criterion) {
    for subject in [Subject::Rosenbrock, Subject::Torsion] {
        let mut group = criterion.benchmark_group(format!("gradient/{subject:?}"));
        group.sample_size(20);
        for side in [3, 100, 316] {
            let problem = subject.problem(side).unwrap();
            group.throughput(Throughput::Elements((side * side) as u64));
            for (form, mut job) in FORMS.into_iter().zip(subject.jobs(&problem).unwrap()) {
                let id = BenchmarkId::new(form, side * side);
                group.bench_function(id, |bencher| bencher.iter(|| job().unwrap()));
            }
        }
    }
}

criterion_group!(benches, gradients);
criterion_main!(benches);
