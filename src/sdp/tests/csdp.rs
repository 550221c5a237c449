//! CSDP as an oracle, and our half of `scripts/bench_sdp.py`. Both go through SDPA files.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};
use std::{env, fs};

use super::generators::{Random, refutation};
use super::{evaluate, form, solve};
use crate::budget::Budget;
use crate::sdp::cone::Cone;
use crate::sdp::presolve::Presolve;
use crate::sdp::sdpa::Sdpa;
use crate::sdp::{Entry, Form, Problem, Solver, Status};

fn write(problem: &Problem) -> String {
    let cone = Cone::new(&problem.blocks);
    let (_, standard) = Presolve::new(problem, &cone, &Budget::default()).unwrap();
    Sdpa(&standard, &cone).to_string().replace(';', "\n") + "\n"
}

fn read(text: &str) -> Problem {
    let numbers = |line: &str| line.split_whitespace().map(|word| word.parse().unwrap()).collect::<Vec<f64>>();
    let mut lines = text.lines().skip(2).map(numbers);
    let (mut problem, mut places) = (Problem::default(), Vec::new());
    for size in lines.next().unwrap() {
        places.push((problem.blocks.len(), size < 0.0));
        problem.blocks.extend(if size < 0.0 { vec![1; -size as usize] } else { vec![size as usize] });
    }
    problem.equations = lines.next().unwrap().into_iter().map(|value| (Form::default(), value)).collect();
    for line in lines {
        let ([block, column, row], value) = ([1, 2, 3].map(|at| line[at] as usize - 1), line[4]);
        let entry = match places[block] {
            (first, true) => Entry { block: first + row, row: 0, column: 0, value },
            (block, false) => Entry { block, row, column, value },
        };
        match line[0] as usize {
            0 => problem.objective.entries.push(Entry { value: -value, ..entry }),
            matrix => problem.equations[matrix - 1].0.entries.push(entry),
        }
    }
    problem
}

/// CSDP's status, and the least value of the objective. `None` if it reached no full verdict.
fn ask_csdp(text: &str) -> Option<(Status, f64)> {
    let path = env::temp_dir().join(format!("sharpint-{}.dat-s", std::process::id()));
    fs::write(&path, text).unwrap();
    let output = Command::new("csdp").arg(&path).env("OPENBLAS_NUM_THREADS", "1").output().unwrap();
    fs::remove_file(&path).unwrap();
    let report = String::from_utf8(output.stdout).unwrap();
    let value =
        report.lines().find_map(|line| line.strip_prefix("Primal objective value:")?.trim().parse::<f64>().ok());
    match output.status.code()? {
        0 => Some((Status::Solved, -value?)),
        1 => Some((Status::Infeasible, 0.0)),
        2 => Some((Status::Unbounded, 0.0)),
        _ => None,
    }
}

#[test]
fn verdicts_and_optima_agree_with_csdp() {
    if Command::new("csdp").output().is_err() {
        assert!(env::var_os("SHARPINT_REQUIRE_ORACLES").is_none(), "csdp is not on the PATH");
        return eprintln!("skipped: csdp is not on the PATH");
    }
    let random = (0..150).map(|seed| {
        let mut problem = Random(1000 + seed).problem(if seed < 140 { 6 } else { 15 }, seed as usize % 4);
        match seed % 3 {
            0 => problem.equations.iter_mut().step_by(3).for_each(|(_, value)| *value += 5.0),
            1 => problem.objective = form(&[(0, 0, 0, -1.0)], &[]),
            _ => {}
        }
        problem
    });
    let balls = ["x*y*z - 1/2", "x*y*z - 1/10", "x + y - 1", "x + y - 2"];
    let mut compared = Vec::new();
    for (index, problem) in random.chain(balls.map(|cut| refutation(&["1 - x^2 - y^2 - z^2", cut], 3))).enumerate() {
        let text = write(&problem);
        let standard = read(&text);
        let Some((status, least)) = Some(&text).filter(|_| !standard.equations.is_empty()).and_then(|t| ask_csdp(t))
        else {
            continue;
        };
        let ours = solve(&standard, 1e-9);
        assert_eq!(
            if ours.error < 1e-7 && ours.status == Status::Stalled { Status::Solved } else { ours.status },
            status,
            "problem {index}, {:e}",
            ours.error
        );
        if status == Status::Solved {
            // Where there is no interior, an error in the equations moves the optimum by its square root.
            let value = evaluate(&standard.objective, &ours.blocks, &[]);
            assert!((value - least).abs() < 1e-3 * (1.0 + least.abs()), "problem {index}: {value}, {least}");
        }
        compared.push(status);
    }
    for status in [Status::Solved, Status::Infeasible, Status::Unbounded] {
        assert!(compared.iter().filter(|&&other| other == status).count() >= 10, "too few are {status:?}");
    }
}

/// Prints each file's name, status and median time in seconds.
#[test]
#[ignore = "run by scripts/bench_sdp.py, which names a folder in SHARPINT_SDPA"]
fn time_sdpa_files() {
    let folder = env::var_os("SHARPINT_SDPA").expect("SHARPINT_SDPA names a folder");
    let mut paths: Vec<_> = fs::read_dir(Path::new(&folder)).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "dat-s"));
    paths.sort();
    for path in paths {
        let (problem, budget) = (read(&fs::read_to_string(&path).unwrap()), Budget::default());
        let (mut times, mut status) = (Vec::new(), Status::Stalled);
        while times.is_empty() || times.len() < 15 && times.iter().sum::<Duration>() < Duration::from_millis(200) {
            let start = Instant::now();
            status = Solver::new(&problem, &budget).unwrap().advance(1e-8, &budget).unwrap().status;
            times.push(start.elapsed());
        }
        times.sort();
        println!("timed {} {status:?} {:e}", path.file_name().unwrap().display(), times[times.len() / 2].as_secs_f64());
    }
}
