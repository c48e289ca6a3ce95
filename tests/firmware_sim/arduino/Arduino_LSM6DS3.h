// The Nano 33 IoT's library has the same functions.
#include "Arduino_BMI270_BMM150.h"
