import Crr.Command
import Crr.Examples
