package s3

import "replgate/dialects/internal/answer"

func style() answer.Style { return answer.S3(nil) }
