package ionos

import "replgate/dialects/internal/answer"

func style() answer.Style { return answer.S3(nil) }
