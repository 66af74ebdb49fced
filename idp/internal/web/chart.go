package web

import (
	"math"
	"strconv"
)

// Chart is stacked columns, drawn on the server. To a screen reader it is one picture, so give
// its figures in a table as well.
type Chart struct {
	// Summary says in words what it shows.
	Summary string
	// Series name the parts of each column, from the bottom up. There is a look for two.
	Series  []string
	Columns []ChartColumn
}

// ChartColumn has a value for each series.
type ChartColumn struct {
	Label  string
	Values []int
}

func (Chart) definition() string { return "chart" }

// Top is the figure at the upper edge: round, even, and no less than the highest column.
func (c Chart) Top() int {
	highest := 1
	for _, column := range c.Columns {
		sum := 0
		for _, value := range column.Values {
			sum += value
		}
		highest = max(highest, sum)
	}
	for unit := 1; ; unit *= 10 {
		for _, step := range []int{2, 4, 6, 8, 10} {
			if step*unit >= highest {
				return step * unit
			}
		}
	}
}

// Half is the figure at the middle line.
func (c Chart) Half() int { return c.Top() / 2 }

// Ends are the labels of the first and the last column.
func (c Chart) Ends() []string {
	if len(c.Columns) == 0 {
		return nil
	}
	return []string{c.Columns[0].Label, c.Columns[len(c.Columns)-1].Label}[:min(len(c.Columns), 2)]
}

// A Bar is one part of a column, in percent of the plot.
type Bar struct {
	Series              int
	X, Y, Width, Height float64
	Title               string
}

// Bars leaves out the values that are zero, and keeps the smallest others visible.
func (c Chart) Bars() (bars []Bar) {
	const fill, thinnest = .8, .6
	round := func(f float64) float64 { return math.Round(f*1000) / 1000 }
	slot, top := 100/float64(len(c.Columns)), float64(c.Top())
	for i, column := range c.Columns {
		y := 100.0
		for series, value := range column.Values {
			if value == 0 {
				continue
			}
			height := max(100*float64(value)/top, thinnest)
			y -= height
			bars = append(bars, Bar{
				series, round(slot * (float64(i) + (1-fill)/2)), round(y), round(slot * fill), round(height),
				column.Label + ", " + c.Series[series] + ": " + strconv.Itoa(value),
			})
		}
	}
	return bars
}
