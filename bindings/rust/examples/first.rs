//! -div(k grad u) = 1 on a square with u = 0 around it, where k is 1e6 on islands and 1 between.

const M: i32 = 200;
const N: usize = (M * M) as usize;

fn k(i: i32, j: i32) -> f64 {
    if i % 10 / 4 == 1 && j % 10 / 4 == 1 {
        1e6
    } else {
        1.0
    }
}

fn main() -> emcs::Result<()> {
    let (mut ptr, mut col, mut val) = (vec![0], Vec::new(), Vec::new());
    for row in 0..M * M {
        let (i, j, diagonal) = (row % M, row / M, val.len());
        col.push(row);
        val.push(0.0);
        for (ni, nj) in [(i + 1, j), (i - 1, j), (i, j + 1), (i, j - 1)] {
            let coupling = 2.0 / (1.0 / k(i, j) + 1.0 / k(ni, nj));
            val[diagonal] += coupling;
            if (0..M).contains(&ni) && (0..M).contains(&nj) {
                col.push(nj * M + ni);
                val.push(-coupling);
            }
        }
        ptr.push(col.len() as i32);
    }
    let (b, mut x) = (vec![1.0 / N as f64; N], vec![0.0; N]);

    let mut solver = emcs::Solver::new()?;
    solver.set_matrix(&ptr, &col, &val)?;
    solver.build_coarse()?;
    let iterations = solver.solve(&b, &mut x)?.iterations;
    let middle = x[N / 2 + M as usize / 2];
    println!("{iterations} iterations, u = {middle:.12} in the middle");
    Ok(())
}
