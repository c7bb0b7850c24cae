package config

import "strings"

// nearest gives the known word that a mistyped one most likely meant, or "".
func nearest(word string, known []string) string {
	best, bestDistance := "", max(len(word)/3, 1)+1
	for _, candidate := range known {
		if distance := editDistance(word, candidate); distance < bestDistance {
			best, bestDistance = candidate, distance
		}
	}
	if best != "" || len(word) < 4 {
		return best
	}
	for _, candidate := range known {
		if strings.HasPrefix(candidate, word) {
			return candidate
		}
	}
	return ""
}

// editDistance counts the insertions, deletions and replacements between two words.
func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			replaced := diagonal
			if a[i] != b[j] {
				replaced++
			}
			diagonal = row[j+1]
			row[j+1] = min(replaced, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
