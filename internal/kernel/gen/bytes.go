package main

// The operations here take a vector for 32 unsigned bytes.
var (
	subBytes     = binary(operation{(*x86).VPSUBB, three(0x6e208400, "sub", "16b")})
	leastBytes   = binary(operation{(*x86).VPMINUB, three(0x6e206c00, "umin", "16b")})
	largestBytes = binary(operation{(*x86).VPMAXUB, three(0x6e206400, "umax", "16b")})
	// meanBytes rounds up.
	meanBytes = binary(operation{(*x86).VPAVGB, three(0x6e201400, "urhadd", "16b")})
	// equalBytes is all ones in the bytes where a = b.
	equalBytes = binary(operation{(*x86).VPCMPEQB, three(0x6e208c00, "cmeq", "16b")})
	xor        = binary(operation{(*x86).VXORPS, three(0x6e201c00, "eor", "16b")})
)

func distanceBytes(a, b value) value { return subBytes(largestBytes(a, b), leastBytes(a, b)) }

func atMostBytes(a, b value) value { return equalBytes(leastBytes(a, b), a) }
