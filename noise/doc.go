// Package noise adds test noise to images, measures the noise they have, and
// finds impulses in them. Values are on a scale where white is 255.
package noise
