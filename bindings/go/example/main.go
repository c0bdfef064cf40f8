// -div(k grad u) = 1 on a square with u = 0 around it, where k is 1e6 on islands and 1 between.
package main

import (
	"context"
	"fmt"
	"log"

	"emcs/bindings/go"
)

const m, n = 200, 200 * 200

func k(i, j int) float64 {
	if i%10/4 == 1 && j%10/4 == 1 {
		return 1e6
	}
	return 1
}

func matrix() (ptr, col []int32, val []float64) {
	ptr = []int32{0}
	for row := 0; row < n; row++ {
		i, j, diagonal := row%m, row/m, len(val)
		col, val = append(col, int32(row)), append(val, 0)
		for _, neighbour := range [][2]int{{i + 1, j}, {i - 1, j}, {i, j + 1}, {i, j - 1}} {
			ni, nj := neighbour[0], neighbour[1]
			coupling := 2 / (1/k(i, j) + 1/k(ni, nj))
			val[diagonal] += coupling
			if ni >= 0 && ni < m && nj >= 0 && nj < m {
				col, val = append(col, int32(nj*m+ni)), append(val, -coupling)
			}
		}
		ptr = append(ptr, int32(len(col)))
	}
	return ptr, col, val
}

func run(ctx context.Context) error {
	b, x := make([]float64, n), make([]float64, n)
	for row := range b {
		b[row] = 1.0 / n
	}
	s, err := emcs.New()
	if err != nil {
		return err
	}
	defer s.Close()
	if err := s.SetMatrix(matrix()); err != nil {
		return err
	}
	if err := s.BuildCoarse(ctx); err != nil {
		return err
	}
	result, err := s.Solve(ctx, b, x)
	if err != nil {
		return err
	}
	fmt.Printf("%d iterations, u = %.12f in the middle\n", result.Iterations, x[n/2+m/2])
	return nil
}

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}
